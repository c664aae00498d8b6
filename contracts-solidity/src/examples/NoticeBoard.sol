// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Signature} from "../common/IRegistry.sol";
import {ICompactRegistry} from "../compact/ICompactRegistry.sol";

/// @notice An example of using the PKI: a board on which only one name's present key can post.
/// @dev The author can rotate keys without touching the board, and needs no Ethereum account.
contract NoticeBoard {
    ICompactRegistry public immutable registry;
    bytes32 public immutable author;
    /// @notice Pinned, so that the name's next owner does not inherit the board.
    uint64 public immutable holder;
    uint256 public count;

    event Posted(uint256 indexed number, string notice);

    error NotTheAuthor();

    constructor(ICompactRegistry registry_, bytes32 author_, uint64 holder_) {
        (registry, author, holder) = (registry_, author_, holder_);
    }

    /// @notice What the author signs for the next post. It is good once, on this board alone.
    function digestOf(string calldata notice) public view returns (bytes32) {
        return sha256(abi.encode(block.chainid, address(this), count, notice));
    }

    /// @param proof A proof of the author's record under the registry's present root.
    function post(string calldata notice, Signature calldata signature, bytes calldata proof) external {
        require(registry.isSignedBy(author, holder, digestOf(notice), signature, proof), NotTheAuthor());
        emit Posted(count++, notice);
    }
}
