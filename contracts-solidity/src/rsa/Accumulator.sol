// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {IRegistry} from "../common/IRegistry.sol";
import {Modular} from "./Modular.sol";
import {Prefix} from "./Prefix.sol";

/// @notice The units modulo N with v and -v taken as one, and written as the lesser.
struct Group {
    uint8 k;
    /// @dev Gives the base and Map's matrix, so that nobody can choose a base whose roots they know.
    bytes32 seed;
    uint256[12] n;
}

using Accumulator for Group global;

/// @notice The accumulator of Li, Li and Xue: Add, VerifyMem and VerifyNonMem.
library Accumulator {
    using Modular for uint256[12];

    /// @notice Refuses a `k` that is not on offer, and a modulus that is even or short.
    function over(uint8 k, uint256[12] memory n) internal pure returns (Group memory) {
        require((k == 65 || k == 85) && n[0] >> 255 == 1 && n[11] & 1 == 1, IRegistry.InvalidParameters());
        return Group(k, keccak256(abi.encodePacked(Prefix.SEED, k, n)), n);
    }

    /// @notice g, the value of an empty accumulator.
    function base(Group memory group) internal view returns (uint256[12] memory) {
        uint256[12] memory root;
        for (uint16 i; i < 12; ++i) {
            root[i] = Prefix.derive(Prefix.BASE, group.seed, i);
        }
        root[0] &= type(uint256).max >> 1;
        return group.add(root, 2);
    }

    /// @notice Add: the value of `accumulator` with `x` in it.
    function add(Group memory group, uint256[12] memory accumulator, uint256 x)
        internal
        view
        returns (uint256[12] memory)
    {
        return accumulator.power(x, group.n).magnitude(group.n);
    }

    /// @notice VerifyMem: `witness^x = accumulator`.
    function verifyMember(Group memory group, uint256[12] memory accumulator, uint256 x, uint256[12] memory witness)
        internal
        view
    {
        require(group.isElement(witness) && group.add(witness, x).equals(accumulator), IRegistry.InvalidProof());
    }

    /// @notice VerifyNonMem: `accumulator^a = d^x g`, with `-x < a < 0`.
    function verifyNonMember(
        Group memory group,
        uint256[12] memory accumulator,
        uint256 x,
        uint256 minusA,
        uint256[12] memory d
    ) internal view {
        group.checkAbsence(x, minusA, d);
        group.checkInverseOfBase(group.timesPower(accumulator.power(minusA, group.n), d, x));
    }

    /// @notice False for 0, 1, and whatever is not the lesser of v and -v, which takes in N and above.
    function isElement(Group memory group, uint256[12] memory v) internal pure returns (bool) {
        // Nearly always the top words decide.
        if (v[0] != 0 && v[0] < group.n[0] >> 1) return true;
        return one().isLess(v) && v.isLess(group.n) && v.magnitude(group.n).equals(v);
    }

    function checkAbsence(Group memory group, uint256 x, uint256 minusA, uint256[12] memory d) internal pure {
        require(minusA != 0 && minusA < x && group.isElement(d), IRegistry.InvalidProof());
    }

    /// @notice `product * v^exponent % N`.
    function timesPower(Group memory group, uint256[12] memory product, uint256[12] memory v, uint256 exponent)
        internal
        view
        returns (uint256[12] memory)
    {
        return product.multiply(v.power(exponent, group.n), group.n);
    }

    /// @notice Refuses a number whose product with g is not 1.
    function checkInverseOfBase(Group memory group, uint256[12] memory v) internal view {
        require(v.multiply(group.base(), group.n).magnitude(group.n).equals(one()), IRegistry.InvalidProof());
    }

    function one() private pure returns (uint256[12] memory number) {
        number[11] = 1;
    }
}
