// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.4;

import {IRegistry, Key, Signature} from "../common/IRegistry.sol";

/// @notice The compact registry, and how other contracts use it.
/// @dev A proof is the `proof` field of `stylus-pki prove`'s file. It fits one root: any later change to
/// the registry makes the views revert with `InvalidProof`, and the caller then needs a new proof.
interface ICompactRegistry is IRegistry {
    /// @notice Follows a `Registered` or `Rotated` whose request set either term.
    /// @param expires The Unix time from which the key is not valid, or zero for never.
    /// @param recovery The new recovery key, or zeros if the request set none.
    event TermsSet(bytes32 indexed id, uint64 expires, Key recovery);
    /// @notice The registry was deployed with this registrar, or handed over to it.
    event RegistrarSet(Key registrar);

    /// @notice Makes all the changes of a packed batch, or none. Anybody may send it.
    function submit(bytes calldata batch) external;

    /// @notice Replaces the registrar. The present key and the next both sign.
    /// @param trie The trie's root, or zero while it is empty.
    /// @param handOvers How many hand-overs there have been.
    function handOver(
        bytes32 trie,
        Key calldata present,
        uint64 handOvers,
        Key calldata next,
        Signature calldata presentSignature,
        Signature calldata nextSignature
    ) external;

    /// @notice Whether `key` is the name's present key, and has not expired.
    /// @param holder The holder number to insist on, or zero for whoever has the name now.
    function isBound(bytes32 id, uint64 holder, Key calldata key, bytes calldata proof) external view returns (bool);

    /// @notice Whether the name's present key signed `digest`, and has not expired.
    /// @dev Compute the digest yourself, over the chain, your contract and a nonce. Never take it from your
    /// caller: anybody can make some digest and signature that fit a given key.
    /// @param holder The holder number to insist on, or zero for whoever has the name now.
    function isSignedBy(bytes32 id, uint64 holder, bytes32 digest, Signature calldata signature, bytes calldata proof)
        external
        view
        returns (bool);

    /// @notice The whole state: one hash over every record and the registrar.
    function retrieveState() external view returns (bytes32 root);
}
